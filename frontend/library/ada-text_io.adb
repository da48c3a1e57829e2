--  A line ends in LF, and a page in FF after that; the last of each may be left out.
package body Ada.Text_IO is
   LF : constant Character := Character'Val (10);
   FF : constant Character := Character'Val (12);

   --  The compiler's files of bytes. Handles 0, 1 and 2 are the standard streams.
   package Host is
      Not_Found : constant := -1;
      No_Byte   : constant := -1;

      --  A handle, or Not_Found, or a lesser number. Mode is the position of a File_Mode.
      function Open (Name : String; Mode : Natural) return Integer
        with Import, External_Name => "open";

      --  Ends the last line, if that is unfinished.
      procedure Close (Handle : Natural)
        with Import, External_Name => "close";

      function Delete (Name : String) return Boolean
        with Import, External_Name => "delete";

      --  A new name in a folder that goes with the program.
      function Temporary_Name return String
        with Import, External_Name => "temporary_name";

      procedure Write (Handle : Natural; Bytes : String)
        with Import, External_Name => "write";

      procedure Flush (Handle : Natural)
        with Import, External_Name => "flush";

      --  The byte that lies Distance beyond the next, or No_Byte.
      function Peek (Handle, Distance : Natural) return Integer
        with Import, External_Name => "peek";

      procedure Skip (Handle : Natural)
        with Import, External_Name => "skip";
   end Host;

   function New_File (Handle : Natural; Mode : File_Mode; Name : String) return File_Type is
     (new File_State'(Name'Length, Name, Handle, Mode, True, 1, 1, 1, Unbounded, Unbounded));

   Standard_In  : constant File_Type := New_File (0, In_File, "*stdin");
   Standard_Out : constant File_Type := New_File (1, Out_File, "*stdout");
   Standard_Err : constant File_Type := New_File (2, Out_File, "*stderr");

   Current_In  : File_Type := Standard_In;
   Current_Out : File_Type := Standard_Out;
   Current_Err : File_Type := Standard_Err;

   procedure Check_Open (File : File_Type) is
   begin
      if not Is_Open (File) then
         raise Status_Error with "the file is not open";
      end if;
   end Check_Open;

   procedure Check_Readable (File : File_Type) is
   begin
      if Mode (File) /= In_File then
         raise Mode_Error with "the file is not open for reading";
      end if;
   end Check_Readable;

   procedure Check_Writable (File : File_Type) is
   begin
      if Mode (File) = In_File then
         raise Mode_Error with "the file is not open for writing";
      end if;
   end Check_Writable;

   function Opened (File : File_Type) return File_Type is
   begin
      Check_Open (File);
      return File;
   end Opened;

   function Writable (File : File_Type) return File_Type is
   begin
      Check_Writable (File);
      return File;
   end Writable;

   --  File management, A.8.2

   function Handle_Of (Name : String; Mode : File_Mode) return Natural is
      Handle : constant Integer := Host.Open (Name, File_Mode'Pos (Mode));
   begin
      if Handle = Host.Not_Found then
         raise Name_Error with Name & ": No such file or directory";
      elsif Handle < 0 then
         raise Use_Error with Name & ": the file cannot be opened";
      end if;
      return Handle;
   end Handle_Of;

   --  Opens a file, after it has been opened once in the mode First.
   procedure Attach (File : in out File_Type; Name : String; First, Mode : File_Mode) is
   begin
      if Is_Open (File) then
         raise Status_Error with "the file is already open";
      elsif First /= Mode then
         Host.Close (Handle_Of (Name, First));
      end if;
      File := New_File (Handle_Of (Name, Mode), Mode, Name);
   end Attach;

   procedure Create
     (File : in out File_Type; Mode : File_Mode := Out_File; Name, Form : String := "") is
   begin
      Attach (File, (if Name = "" then Host.Temporary_Name else Name), Out_File, Mode);
   end Create;

   procedure Open (File : in out File_Type; Mode : File_Mode; Name : String; Form : String := "") is
   begin
      Attach (File, Name, In_File, Mode);
   end Open;

   --  Even a file without characters has one line.
   procedure Detach (File : File_Type) is
   begin
      if Mode (File) = Out_File and File.Col = 1 and File.Line = 1 and File.Page = 1 then
         New_Line (File);
      end if;
      Host.Close (File.Handle);
      File.Is_Open := False;
   end Detach;

   procedure Close (File : in out File_Type) is
   begin
      Detach (File);
      File := null;
   end Close;

   procedure Delete (File : in out File_Type) is
      Former_Name : constant String := Name (File);
   begin
      Close (File);
      if not Host.Delete (Former_Name) then
         raise Use_Error with Former_Name & ": the file cannot be deleted";
      end if;
   end Delete;

   procedure Reset (File : in out File_Type; Mode : File_Mode) is
   begin
      if Mode /= Opened (File).Mode and File in Current_In | Current_Out | Current_Err then
         raise Mode_Error with "the file is a current default";
      end if;
      Detach (File);
      File.all := New_File (Handle_Of (File.Name, Mode), Mode, File.Name).all;
   end Reset;

   procedure Reset (File : in out File_Type) is
   begin
      Reset (File, Mode (File));
   end Reset;

   function Mode (File : File_Type) return File_Mode is (Opened (File).Mode);
   function Name (File : File_Type) return String is (Opened (File).Name);
   function Form (File : File_Type) return String is (Opened (File).Name (1 .. 0));
   function Is_Open (File : File_Type) return Boolean is (File /= null and then File.Is_Open);

   --  Default files, A.10.3

   procedure Set_Input (File : File_Type) is
   begin
      Check_Readable (File);
      Current_In := File;
   end Set_Input;

   procedure Set_Output (File : File_Type) is
   begin
      Current_Out := Writable (File);
   end Set_Output;

   procedure Set_Error (File : File_Type) is
   begin
      Current_Err := Writable (File);
   end Set_Error;

   function Standard_Input return File_Type is (Standard_In);
   function Standard_Output return File_Type is (Standard_Out);
   function Standard_Error return File_Type is (Standard_Err);
   function Current_Input return File_Type is (Current_In);
   function Current_Output return File_Type is (Current_Out);
   function Current_Error return File_Type is (Current_Err);

   procedure Flush (File : File_Type) is
   begin
      Host.Flush (Writable (File).Handle);
   end Flush;

   --  Columns, lines and pages, A.10.4 and A.10.5

   procedure Set_Line_Length (File : File_Type; To : Count) is
   begin
      Writable (File).Line_Length := To;
   end Set_Line_Length;

   procedure Set_Page_Length (File : File_Type; To : Count) is
   begin
      Writable (File).Page_Length := To;
   end Set_Page_Length;

   function Line_Length (File : File_Type) return Count is (Writable (File).Line_Length);
   function Page_Length (File : File_Type) return Count is (Writable (File).Page_Length);

   procedure Start_Line (File : File_Type) is
   begin
      File.Col := 1;
      File.Line := File.Line + 1;
   end Start_Line;

   procedure Start_Page (File : File_Type) is
   begin
      File.Line := 1;
      File.Page := File.Page + 1;
   end Start_Page;

   procedure New_Line (File : File_Type; Spacing : Positive_Count := 1) is
   begin
      Check_Writable (File);
      for Repetition in 1 .. Spacing loop
         Host.Write (File.Handle, (1 => LF));
         Start_Line (File);
         if File.Page_Length /= Unbounded and File.Line > File.Page_Length then
            Host.Write (File.Handle, (1 => FF));
            Start_Page (File);
         end if;
      end loop;
   end New_Line;

   procedure New_Page (File : File_Type) is
   begin
      Check_Writable (File);
      if File.Col /= 1 or File.Line = 1 then
         Host.Write (File.Handle, (1 => LF));
         Start_Line (File);
      end if;
      Host.Write (File.Handle, (1 => FF));
      Start_Page (File);
   end New_Page;

   function Is_Past_End (File : File_Type; Distance : Natural := 0) return Boolean is
   begin
      Check_Readable (File);
      return Host.Peek (File.Handle, Distance) = Host.No_Byte;
   end Is_Past_End;

   --  The character that lies Distance beyond the next; LF beyond the end.
   function Ahead (File : File_Type; Distance : Natural := 0) return Character is
     (if Is_Past_End (File, Distance) then LF
      else Character'Val (Host.Peek (File.Handle, Distance)));

   procedure Check_Not_Past_End (File : File_Type) is
   begin
      if Is_Past_End (File) then
         raise End_Error with "the file has ended";
      end if;
   end Check_Not_Past_End;

   --  The next Length characters, which lie within the line.
   function Take (File : File_Type; Length : Natural) return String is
      Result : String (1 .. Length);
   begin
      for Item of Result loop
         Item := Ahead (File);
         Host.Skip (File.Handle);
      end loop;
      File.Col := File.Col + Count (Length);
      return Result;
   end Take;

   procedure Drop (File : File_Type; Length : Natural) is
      Dropped : constant String := Take (File, Length);
   begin
      null;
   end Drop;

   --  How many characters are left in the line, counting no further than Limit.
   function Rest_Of_Line (File : File_Type; Limit : Natural := Natural'Last) return Natural is
      Length : Natural := 0;
   begin
      while Length < Limit and then Ahead (File, Length) /= LF loop
         Length := Length + 1;
      end loop;
      return Length;
   end Rest_Of_Line;

   procedure End_Line (File : File_Type) is
   begin
      Host.Skip (File.Handle);
      Start_Line (File);
      --  To look beyond a line that is being typed would be to wait for the next.
      if File /= Standard_In and then (Is_Past_End (File) or else Ahead (File) = FF) then
         Host.Skip (File.Handle);
         Start_Page (File);
      end if;
   end End_Line;

   procedure Skip_Line (File : File_Type; Spacing : Positive_Count := 1) is
   begin
      for Repetition in 1 .. Spacing loop
         Check_Not_Past_End (File);
         Drop (File, Rest_Of_Line (File));
         End_Line (File);
      end loop;
   end Skip_Line;

   procedure Skip_Page (File : File_Type) is
      Present : constant Count := Opened (File).Page;
   begin
      loop
         Skip_Line (File);
         exit when File.Page /= Present or else Is_Past_End (File);
      end loop;
   end Skip_Page;

   function End_Of_Line (File : File_Type) return Boolean is (Ahead (File) = LF);

   function End_Of_Page (File : File_Type) return Boolean is
     (End_Of_Line (File) and then (Is_Past_End (File, 1) or else Ahead (File, 1) = FF));

   function End_Of_File (File : File_Type) return Boolean is
     (End_Of_Page (File) and then Is_Past_End (File, 2));

   procedure Set_Col (File : File_Type; To : Positive_Count) is
   begin
      if Mode (File) = In_File then
         while File.Col /= To or else End_Of_Line (File) loop
            if End_Of_Line (File) then
               Skip_Line (File);
            else
               Drop (File, 1);
            end if;
         end loop;
      elsif File.Line_Length /= Unbounded and To > File.Line_Length then
         raise Layout_Error with "the column lies beyond the line";
      else
         if To < File.Col then
            New_Line (File);
         end if;
         Put (File, String'(1 .. Natural (To - File.Col) => ' '));
      end if;
   end Set_Col;

   procedure Set_Line (File : File_Type; To : Positive_Count) is
   begin
      if Mode (File) = In_File then
         while File.Line /= To loop
            Skip_Line (File);
         end loop;
      elsif File.Page_Length /= Unbounded and To > File.Page_Length then
         raise Layout_Error with "the line lies beyond the page";
      else
         if To < File.Line then
            New_Page (File);
         end if;
         if To > File.Line then
            New_Line (File, To - File.Line);
         end if;
      end if;
   end Set_Line;

   function Col (File : File_Type) return Positive_Count is (Opened (File).Col);
   function Line (File : File_Type) return Positive_Count is (Opened (File).Line);
   function Page (File : File_Type) return Positive_Count is (Opened (File).Page);

   --  Characters and strings, A.10.7

   procedure Get (File : File_Type; Item : out Character) is
   begin
      while End_Of_Line (File) loop
         Skip_Line (File);
      end loop;
      Item := Take (File, 1) (1);
   end Get;

   procedure Put (File : File_Type; Item : Character) is
   begin
      Put (File, String'(1 => Item));
   end Put;

   procedure Look_Ahead (File : File_Type; Item : out Character; End_Of_Line : out Boolean) is
   begin
      Item := Ahead (File);
      End_Of_Line := Item = LF;
   end Look_Ahead;

   procedure Get_Immediate (File : File_Type; Item : out Character) is
   begin
      Check_Not_Past_End (File);
      Item := Ahead (File);
      Host.Skip (File.Handle);
   end Get_Immediate;

   procedure Get (File : File_Type; Item : out String) is
   begin
      Check_Readable (File);
      for Each of Item loop
         Get (File, Each);
      end loop;
   end Get;

   procedure Put (File : File_Type; Item : String) is
   begin
      if Line_Length (File) = Unbounded then
         Host.Write (File.Handle, Item);
         File.Col := File.Col + Item'Length;
         return;
      end if;
      for Each of Item loop
         if File.Col > File.Line_Length then
            New_Line (File);
         end if;
         Host.Write (File.Handle, (1 => Each));
         File.Col := File.Col + 1;
      end loop;
   end Put;

   procedure Get_Line (File : File_Type; Item : out String; Last : out Natural) is
      Length : Natural;
   begin
      Check_Readable (File);
      Length := Rest_Of_Line (File, Limit => Item'Length);
      if Item'Length > 0 then
         Check_Not_Past_End (File);
      end if;
      Last := Item'First + (Length - 1);
      Item (Item'First .. Last) := Take (File, Length);
      if Length < Item'Length then
         End_Line (File);
      end if;
   end Get_Line;

   function Get_Line (File : File_Type) return String is
      Result : String (1 .. Rest_Of_Line (File) + 1);
      Last   : Natural;
   begin
      Get_Line (File, Result, Last);
      return Result (1 .. Last);
   end Get_Line;

   procedure Put_Line (File : File_Type; Item : String) is
   begin
      Put (File, Item);
      New_Line (File);
   end Put_Line;

   --  The same, on default files

   procedure Flush is begin Flush (Current_Out); end;
   procedure Set_Line_Length (To : Count) is begin Set_Line_Length (Current_Out, To); end;
   procedure Set_Page_Length (To : Count) is begin Set_Page_Length (Current_Out, To); end;
   function Line_Length return Count is (Line_Length (Current_Out));
   function Page_Length return Count is (Page_Length (Current_Out));
   procedure New_Line (Spacing : Positive_Count := 1) is begin New_Line (Current_Out, Spacing); end;
   procedure Skip_Line (Spacing : Positive_Count := 1) is begin Skip_Line (Current_In, Spacing); end;
   function End_Of_Line return Boolean is (End_Of_Line (Current_In));
   procedure New_Page is begin New_Page (Current_Out); end;
   procedure Skip_Page is begin Skip_Page (Current_In); end;
   function End_Of_Page return Boolean is (End_Of_Page (Current_In));
   function End_Of_File return Boolean is (End_Of_File (Current_In));
   procedure Set_Col (To : Positive_Count) is begin Set_Col (Current_Out, To); end;
   procedure Set_Line (To : Positive_Count) is begin Set_Line (Current_Out, To); end;
   function Col return Positive_Count is (Col (Current_Out));
   function Line return Positive_Count is (Line (Current_Out));
   function Page return Positive_Count is (Page (Current_Out));
   procedure Get (Item : out Character) is begin Get (Current_In, Item); end;
   procedure Put (Item : Character) is begin Put (Current_Out, Item); end;
   procedure Get_Immediate (Item : out Character) is begin Get_Immediate (Current_In, Item); end;
   procedure Get (Item : out String) is begin Get (Current_In, Item); end;
   procedure Put (Item : String) is begin Put (Current_Out, Item); end;
   function Get_Line return String is (Get_Line (Current_In));
   procedure Put_Line (Item : String) is begin Put_Line (Current_Out, Item); end;

   procedure Look_Ahead (Item : out Character; End_Of_Line : out Boolean) is
   begin
      Look_Ahead (Current_In, Item, End_Of_Line);
   end Look_Ahead;

   procedure Get_Line (Item : out String; Last : out Natural) is
   begin
      Get_Line (Current_In, Item, Last);
   end Get_Line;

   --  Numbers and literals, A.10.8 to A.10.10

   --  What the generic packages share: a value's text, to and from a file or a string.
   package Tokens is
      type Syntax is (Modular_Number, Integer_Number, Real_Number, Literal);

      generic
         type Item_Type is private;
         Kind : Syntax;
         with function Value (Text : String) return Item_Type;
      package Reading is
         procedure Get (File : File_Type; Item : out Item_Type; Width : Field);
         procedure Get (Item : out Item_Type; Width : Field);
         procedure Get (From : String; Item : out Item_Type; Last : out Positive);
      end Reading;

      --  Keeps Item within one line, after blanks that bring it to Width.
      procedure Put (File : File_Type; Item : String; Width : Field := 0);

      --  At the right of To.
      procedure Put (To : out String; Item : String);
   end Tokens;

   package body Tokens is separate;

   package body Integer_IO is separate;
   package body Modular_IO is separate;
   package body Float_IO is separate;
   package body Fixed_IO is separate;
   package body Decimal_IO is separate;
   package body Enumeration_IO is separate;
end Ada.Text_IO;
