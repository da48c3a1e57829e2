separate (Ada.Text_IO)
package body Tokens is
   function Is_Blank (Item : Character) return Boolean is (Character'Pos (Item) in 9 | 32);

   --  The length of the longest text that a token can start with.
   generic
      with function Character_At (Distance : Natural) return Character;
   function Token_Length (Kind : Syntax) return Natural;

   function Token_Length (Kind : Syntax) return Natural is
      Length : Natural := 0;

      function Next return Character is (Character_At (Length));

      procedure Pass (Is_Wanted : Boolean) is
      begin
         Length := Length + Boolean'Pos (Is_Wanted);
      end Pass;

      function Passes (Is_Wanted : Boolean) return Boolean is
      begin
         Pass (Is_Wanted);
         return Is_Wanted;
      end Passes;

      --  Digits, and letters up to Last_Letter, with single underscores between them.
      procedure Pass_Numeral (Last_Letter : Character := '9') is
         Lower : constant Character := Character'Val (Character'Pos (Last_Letter) + 32);
      begin
         while Passes (Next in '0' .. '9' | 'A' .. Last_Letter | 'a' .. Lower) loop
            Pass (Next = '_');
         end loop;
      end Pass_Numeral;

      function Passes_Mantissa (Last_Letter : Character := '9') return Boolean is
         Start : constant Natural := Length;
      begin
         Pass_Numeral (Last_Letter);
         if Passes (Kind = Real_Number and Next = '.') then
            Pass_Numeral (Last_Letter);
            return Length > Start + 1;
         end if;
         return Length > Start;
      end Passes_Mantissa;
   begin
      if Kind /= Literal then
         Pass (Next = '+' or (Next = '-' and Kind /= Modular_Number));
         if Passes_Mantissa then
            if Passes (Next in '#' | ':') and then Passes_Mantissa (Last_Letter => 'F') then
               Pass (Next in '#' | ':');
            end if;
            if Passes (Next in 'E' | 'e') then
               Pass (Next in '+' | '-');
               Pass_Numeral;
            end if;
         end if;
      elsif Passes (Next = ''') then
         Pass (Passes (Next /= LF) and then Next = ''');
      elsif Next in 'A' .. 'Z' | 'a' .. 'z' then
         Pass_Numeral (Last_Letter => 'Z');
      end if;
      return Length;
   end Token_Length;

   --  With a Width, that many characters or the rest of the line, less leading blanks.
   function Token (File : File_Type; Kind : Syntax; Width : Field) return String is
      function Character_At (Distance : Natural) return Character is (Ahead (File, Distance));
      function Length is new Token_Length (Character_At);
   begin
      Check_Not_Past_End (File);
      if Width > 0 then
         declare
            Left : Natural := Rest_Of_Line (File, Limit => Width);
         begin
            while Left > 0 and then Is_Blank (Ahead (File)) loop
               Drop (File, 1);
               Left := Left - 1;
            end loop;
            return Take (File, Left);
         end;
      end if;
      loop
         if End_Of_Line (File) then
            Skip_Line (File);
         else
            exit when not Is_Blank (Ahead (File));
            Drop (File, 1);
         end if;
      end loop;
      return Take (File, Length (Kind));
   end Token;

   --  The result keeps the bounds that it has in From.
   function Token (From : String; Kind : Syntax) return String is
   begin
      for First in From'Range loop
         if not Is_Blank (From (First)) then
            declare
               function Character_At (Distance : Natural) return Character is
                 (if Distance <= From'Last - First then From (First + Distance) else LF);
               function Length is new Token_Length (Character_At);
            begin
               return From (First .. First + (Length (Kind) - 1));
            end;
         end if;
      end loop;
      raise End_Error with "the string is blank";
   end Token;

   package body Reading is
      function Checked_Value (Text : String) return Item_Type is
      begin
         return Value (Text);
      exception
         when Constraint_Error =>
            raise Data_Error with "bad input: """ & Text & '"';
      end Checked_Value;

      procedure Get (File : File_Type; Item : out Item_Type; Width : Field) is
      begin
         Item := Checked_Value (Token (File, Kind, Width));
      end Get;

      procedure Get (Item : out Item_Type; Width : Field) is
      begin
         Get (Current_In, Item, Width);
      end Get;

      procedure Get (From : String; Item : out Item_Type; Last : out Positive) is
         Text : constant String := Token (From, Kind);
      begin
         Item := Checked_Value (Text);
         Last := Text'Last;
      end Get;
   end Reading;

   procedure Put (File : File_Type; Item : String; Width : Field := 0) is
      Padded : constant String := String'(1 .. Width - Item'Length => ' ') & Item;
   begin
      if Line_Length (File) /= Unbounded then
         if Padded'Length > File.Line_Length then
            raise Layout_Error with "the item is longer than a line";
         elsif File.Col + Padded'Length - 1 > File.Line_Length then
            New_Line (File);
         end if;
      end if;
      Text_IO.Put (File, Padded);
   end Put;

   procedure Put (To : out String; Item : String) is
   begin
      if Item'Length > To'Length then
         raise Layout_Error with "the item is longer than the string";
      end if;
      To := String'(1 .. To'Length - Item'Length => ' ') & Item;
   end Put;
end Tokens;
