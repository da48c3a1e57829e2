package body Ada.Text_IO.Unbounded_IO is
   procedure Put (File : File_Type; Item : Unbounded_String) is
   begin
      Put (File, To_String (Item));
   end Put;

   procedure Put_Line (File : File_Type; Item : Unbounded_String) is
   begin
      Put_Line (File, To_String (Item));
   end Put_Line;

   function Get_Line (File : File_Type) return Unbounded_String is
     (To_Unbounded_String (Get_Line (File)));

   procedure Get_Line (File : File_Type; Item : out Unbounded_String) is
   begin
      Item := Get_Line (File);
   end Get_Line;

   procedure Put (Item : Unbounded_String) is begin Put (Current_Output, Item); end;
   procedure Put_Line (Item : Unbounded_String) is begin Put_Line (Current_Output, Item); end;
   function Get_Line return Unbounded_String is (Get_Line (Current_Input));
   procedure Get_Line (Item : out Unbounded_String) is begin Item := Get_Line; end;
end Ada.Text_IO.Unbounded_IO;
